' Rebinds each workbook as it opens: one from a colleague names their add-in's path, and one
' written by another program names none.
Option Explicit

Private WithEvents Host As Application

Private Sub Workbook_Open()
    Set Host = Application
End Sub

Private Sub Host_WorkbookOpen(ByVal Wb As Workbook)
    Dim linker As New Relinker

    On Error GoTo failed
    If Wb.IsAddin Then Exit Sub
    If linker.IsNeeded(Wb) Then linker.Relink Wb
    Exit Sub
failed:
    Application.StatusBar = Left$(Failure(Err.Description), 250)
End Sub
