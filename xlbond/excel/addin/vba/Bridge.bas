' What the formulas' wrappers share.
Option Explicit
Option Private Module

Private Const LONGEST_TEXT_IN_ARRAY As Long = 255
Private Const TALL_RANGE As Long = 20000

Public Function XLPy() As Variant
    Dim link As New PythonLink
    Set XLPy = link.Connect()
End Function

' Cuts whole-column references at the last used row, to spare sending a million blanks.
Public Function Trimmed(ByVal args As Variant) As Variant
    Dim i As Long
    Dim height As Long
    Dim area As Object

    For i = LBound(args) To UBound(args)
        If IsObject(args(i)) Then
            Set area = args(i)
            If area.Areas.Count > 1 Then
                Err.Raise vbObjectError + 3, "xlbond", "Give each argument as one block of cells."
            End If
            If area.Rows.Count > TALL_RANGE Then
                height = area.Worksheet.UsedRange.Row + area.Worksheet.UsedRange.Rows.Count - area.Row
                If height > 0 And height < area.Rows.Count Then Set args(i) = area.Resize(height)
            End If
        End If
    Next i
    Trimmed = args
End Function

' Excel is reported to show #VALUE! for a whole array if one text in it is too long.
Public Function Fitted(ByVal result As Variant) As Variant
    Dim i As Long
    Dim j As Long

    If IsTable(result) Then
        For i = LBound(result, 1) To UBound(result, 1)
            For j = LBound(result, 2) To UBound(result, 2)
                If VarType(result(i, j)) = vbString Then result(i, j) = Shortened(result(i, j))
            Next j
        Next i
    ElseIf IsArray(result) Then
        For i = LBound(result) To UBound(result)
            If VarType(result(i)) = vbString Then result(i) = Shortened(result(i))
        Next i
    End If
    Fitted = result
End Function

Public Function Failure(ByVal cause As String) As String
    Failure = "#RB! add-in: " & Left$(cause, 600) & " To find the remedy, run 'xlbond doctor'."
End Function

Private Function IsTable(ByRef result As Variant) As Boolean
    On Error GoTo flat
    If IsArray(result) Then IsTable = UBound(result, 2) >= LBound(result, 2)
flat:
End Function

Private Function Shortened(ByVal content As String) As String
    Const MORE As String = "... [cut at 255 characters]"

    Shortened = content
    If Len(content) > LONGEST_TEXT_IN_ARRAY Then
        Shortened = Left$(content, LONGEST_TEXT_IN_ARRAY - Len(MORE)) & MORE
    End If
End Function
