' Starts Python through the xlwings DLL. This is a class because a cell can call any function of a
' standard module, even a private one, and these run a command. Nothing here reads a workbook.
Option Explicit

{{declarations}}
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr

Public Function Connect() As Variant
    Dim link As Variant
    Dim dllPath As String
    Dim commandLine As String

    dllPath = Expanded({{dll_folder}}) & "\" & DLL_NAME
    If LoadLibraryW(StrPtr(dllPath)) = 0 Then
        Err.Raise vbObjectError + 1, "xlbond", "Could not load " & dllPath & "."
    End If
    commandLine = """" & Expanded({{python}}) & """ " & {{arguments}}
    If XLPyDLLActivateAuto(link, commandLine, 1) <> 0 Then
        Err.Raise vbObjectError + 2, "xlbond", CStr(link)
    End If
    Set Connect = link
End Function

' Fills in a leading %VARIABLE%, so that one add-in can serve every user of a desk.
Private Function Expanded(ByVal location As String) As String
    Dim closing As Long

    Expanded = location
    If Left$(location, 1) = "%" Then
        closing = InStr(2, location, "%")
        Expanded = Environ$(Mid$(location, 2, closing - 2)) & Mid$(location, closing + 1)
    End If
End Function
